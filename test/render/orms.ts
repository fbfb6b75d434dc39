import { Collection, EntityManager, EntitySchema, MikroORM, Platform, wrap } from '@mikro-orm/core';
import bookshelf from 'bookshelf';
import knex from 'knex';
import mongoose from 'mongoose';
import * as objection from 'objection';
import { DataTypes, Model, Sequelize } from 'sequelize';

// Each of these builds a team with no database: a team has a lead and members, and a user may have a boss. `hook`
// becomes the users' render method, and `change` edits what the team's toJSON gives.

function equip(User, Team, hook, change) {
  if (hook) User.prototype.render = hook;
  const { toJSON } = Team.prototype;
  Team.prototype.toJSON = function (...args) {
    return change(toJSON.apply(this, args));
  };
}

function withSequelize(data, hook, change) {
  const sequelize = new Sequelize({ dialect: 'mysql', dialectModule: {}, define: { timestamps: false } });
  class User extends Model {}
  class Team extends Model {}
  User.init({ name: DataTypes.STRING, password: DataTypes.STRING }, { sequelize });
  Team.init({ title: DataTypes.STRING }, { sequelize });
  User.belongsTo(User, { as: 'boss' });
  Team.belongsTo(User, { as: 'lead' });
  Team.hasMany(User, { as: 'members' });
  equip(User, Team, hook, change);
  const include = ['lead', 'members'].map((association) => ({ association, include: ['boss'] }));
  return Team.build(data, { include });
}

function withMongoose(data, hook, change) {
  const own = new mongoose.Mongoose();
  const user = new own.Schema({ id: Number, name: String, password: String }, { _id: false });
  user.add({ boss: user });
  if (hook) user.methods.render = hook;
  const toJSON = { transform: (_, fields) => change(fields) };
  const team = new own.Schema({ id: Number, title: String, lead: user, members: [user] }, { _id: false, toJSON });
  return new (own.model('Team', team))(data);
}

function withObjection(data, hook, change) {
  const { BelongsToOneRelation, HasManyRelation } = objection.Model;
  const to = (relation, from, target) => ({ relation, modelClass: User, join: { from, to: target } });
  class User extends objection.Model {
    static tableName = 'users';
    static relationMappings = () => ({ boss: to(BelongsToOneRelation, 'users.bossId', 'users.id') });
  }
  class Team extends objection.Model {
    static tableName = 'teams';
    static relationMappings = () => ({
      lead: to(BelongsToOneRelation, 'teams.leadId', 'users.id'),
      members: to(HasManyRelation, 'teams.id', 'users.teamId'),
    });
  }
  equip(User, Team, hook, change);
  return Team.fromJson(data);
}

function withBookshelf({ lead, members, ...fields }, hook, change) {
  const shelf = bookshelf(knex({ client: 'pg' }));
  const User = shelf.Model.extend({ tableName: 'users' });
  const Team = shelf.Model.extend({ tableName: 'teams' });
  equip(User, Team, hook, change);
  const user = ({ boss, ...columns }) =>
    Object.assign(new User(columns), { relations: boss ? { boss: user(boss) } : {} });
  const relations = { lead: user(lead), members: new shelf.Collection(members.map(user), { model: User }) };
  return Object.assign(new Team(fields), { relations });
}

class NoPlatform extends Platform {}
/** MikroORM sets its entities up only with a driver. This one has no database behind it. */
class NoDriver {
  constructor(readonly config) {}
  platform = new NoPlatform();
  getPlatform = () => this.platform;
  getConnection = () => ({ getConnectionOptions: () => ({}), getDefaultClientUrl: () => '' });
  init() {}
  setMetadata(metadata) {
    this.metadata = metadata;
  }
  createEntityManager() {
    return new EntityManager(this.config, this, this.metadata);
  }
}

function withMikroOrm({ lead, members, ...fields }, hook, change) {
  class User {}
  class Team {}
  const [id, string] = [{ type: 'number', primary: true }, { type: 'string' }];
  const one = { kind: 'm:1', entity: () => User, nullable: true };
  const many = { kind: 'm:n', entity: () => User };
  const team = { ...one, entity: () => Team };
  const entities = [
    new EntitySchema({ class: User, properties: { id, name: string, password: string, boss: one, team } }),
    new EntitySchema({ class: Team, properties: { id, title: string, lead: { ...one, ref: true }, members: many } }),
  ];
  MikroORM.initSync({ driver: NoDriver, dbName: 'none', entities, connect: false, allowGlobalContext: true });
  equip(User, Team, hook, change);
  const user = ({ boss, ...columns }) => Object.assign(new User(), columns, boss && { boss: user(boss) });
  const built = Object.assign(new Team(), fields, { lead: wrap(user(lead)).toReference() });
  built.members = new Collection(built, members.map(user));
  built.members.populated();
  return built;
}

export const ORMS = {
  Sequelize: withSequelize,
  Mongoose: withMongoose,
  Objection: withObjection,
  Bookshelf: withBookshelf,
  MikroORM: withMikroOrm,
};
